package table

import (
	"bufio"
	"bytes"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/minnorm/minnorm/internal/file/npy"
)

// foreign are the formats that are known but not read, by how they begin.
var foreign = []struct {
	start        *regexp.Regexp
	name, remedy string
}{
	{regexp.MustCompile(`^MATLAB \d\.\d MAT-file`), "a MATLAB file", "use writematrix(A, 'a.csv') in MATLAB, or scipy.io.loadmat and numpy.save"},
	{regexp.MustCompile(`^PAR1[\x00-\x08\x15]`), "a Parquet file", "use pandas.read_parquet(path).to_csv('a.csv')"},
	{regexp.MustCompile(`^(<stata_dta>|[f-s][\x01\x02]\x01)`), "a Stata file", "use export delimited in Stata, or pandas.read_stata(path).to_csv('a.csv')"},
	{regexp.MustCompile(`^(ARROW1\x00|FEA1\x00)`), "an Arrow file", "use pandas.read_feather(path).to_csv('a.csv')"},
	{regexp.MustCompile(`^.HDF\r\n`), "an HDF5 file", "use h5py and numpy.save"},
	{regexp.MustCompile(`^(RD[XA]\d\n|X\n\x00\x00)`), "a file of R's", "use write.csv in R"},
	{regexp.MustCompile(`^%%MatrixMarket`), "a Matrix Market file", "use scipy.io.mmread and numpy.save"},
	{regexp.MustCompile(`^solid\b.*\r?\n\s*facet`), "an STL mesh", "export it as OBJ, OFF or PLY"},
	{regexp.MustCompile(`^(BZh\d1AY&SY|.7zXZ\x00)`), "compressed, but not by gzip", "decompress it first"},
}

func (t *Table) readAny(r *bufio.Reader, file *regularFile, counted *counter, o Options) error {
	start, _ := r.Peek(1 << 12) // an error comes back at the first read
	for _, format := range foreign {
		if format.start.Match(start) {
			return fmt.Errorf("this is %s, which is not read: %s", format.name, format.remedy)
		}
	}
	switch {
	case bytes.HasPrefix(start, []byte("PK\x03\x04")):
		return t.readZip(r, file, o)
	case bytes.HasPrefix(start, []byte("\xd0\xcf\x11\xe0")):
		return fmt.Errorf("this is an old or an encrypted workbook, which is not read: save it as .xlsx or CSV")
	case bytes.HasPrefix(start, []byte(npy.Magic)):
		return t.readNPY(r, file, o)
	case binaryPLYStart.Match(start):
		return t.shaped(t.readPLY(r, true), o)
	case isBinaryOFF(start):
		return t.shaped(t.readBinaryOFF(r), o)
	}
	decoded, encoding := decode(r)
	if encoding != "" {
		r, t.Notes = bufio.NewReaderSize(decoded, bufferBytes), append(t.Notes, encoding)
	}
	lines, extension := firstLines(r), strings.ToLower(filepath.Ext(strings.TrimSuffix(t.Name, ".gz")))
	switch {
	case len(lines) == 0 || o.Delimiter != 0 && extension != ".obj" && extension != ".off" || o.Header == Yes && isQhull(lines):
	case len(lines) > 1 && slices.Equal(lines[0], []string{"ply"}) && slices.ContainsFunc(lines, func(words []string) bool { return words[0] == "format" }):
		return t.shaped(t.readPLY(r, false), o)
	case extension == ".off" || offStart.MatchString(lines[0][0]) && (len(lines[0]) == 1 || isInteger([]byte(lines[0][1])) || lines[0][1][0] == '#'):
		return t.shaped(t.readOFF(r), o)
	case extension == ".obj" || isOBJ(lines):
		return t.shaped(t.readOBJ(r), o)
	case isCDD(lines):
		return t.shaped(t.readCDD(r), o)
	case isQhull(lines):
		return t.shaped(t.readQhull(r), o)
	}
	return t.readText(r, estimator(file, counted), o)
}

// shaped picks the columns of a format that has no names for them.
func (t *Table) shaped(err error, o Options) error {
	if t.OnlyVertices = !t.Inequalities; err == nil {
		t.picked, err = o.choose(Names{}, t.Values.Cols)
	}
	if err == nil && t.picked != nil && (t.Rays != nil || t.Inequalities) {
		err = fmt.Errorf("--columns cannot pick from a file of rays or inequalities")
	}
	if err == nil {
		t.pick()
	}
	return err
}

// firstLines returns the words of the whole lines that are buffered, without comments.
func firstLines(r *bufio.Reader) (lines [][]string) {
	start, err := r.Peek(bufferBytes)
	if err == nil {
		start = start[:max(bytes.LastIndexAny(start, "\r\n"), 0)]
	}
	for line := range bytes.FieldsFuncSeq(bytes.TrimPrefix(start, []byte("\ufeff")), func(c rune) bool { return c == '\r' || c == '\n' }) {
		if words := strings.Fields(string(line)); len(words) > 0 && words[0][0] != '#' {
			if lines = append(lines, words); len(lines) == sampleLines {
				break
			}
		}
	}
	return lines
}

var (
	binaryPLYStart = regexp.MustCompile(`^ply\s(.*\n)*?format\s+binary_`)
	offStart       = regexp.MustCompile(offKeyword.String() + `\d*$`)
	objStatement   = regexp.MustCompile(`^(v[tnp]?|[flpogs]|mtllib|usemtl|mg|cstype|deg|curv2?|surf|parm|end)$`)
)

func allNumbers(words []string) bool {
	return share(words, func(word string) bool { return isNumeric([]byte(word)) }) == 1
}

func isOBJ(lines [][]string) bool {
	isVertex := func(words []string) bool { return words[0] == "v" && len(words) > 3 && allNumbers(words[1:4]) }
	continued := false
	isStatement := func(words []string) bool {
		is := continued || objStatement.MatchString(words[0])
		continued = strings.HasSuffix(words[len(words)-1], `\`)
		return is
	}
	return share(lines, isVertex)*float64(len(lines)) > 1.5 && share(lines, isStatement) == 1
}

func isCDD(lines [][]string) bool {
	return slices.ContainsFunc(lines, func(words []string) bool {
		return words[0] == "V-representation" || words[0] == "H-representation" || words[0] == "begin" && len(words) == 1
	})
}

// isQhull reports whether two lines of one integer stand above rows of several numbers.
func isQhull(lines [][]string) bool {
	alone := func(words []string) bool {
		return isInteger([]byte(words[0])) && (len(words) == 1 || !isNumeric([]byte(words[1])) && words[1] != ",")
	}
	return len(lines) > 2 && alone(lines[0]) && alone(lines[1]) && (len(lines[2]) > 1 && allNumbers(lines[2][:2]) || len(lines[0]) > 1 && lines[0][1] == "rbox")
}
