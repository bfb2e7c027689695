package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/minnorm/minnorm/internal/file/table"
	"github.com/minnorm/minnorm/internal/testkit/realdata"
)

func save(t *testing.T, files map[string]string) {
	for name, text := range files {
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

// nearest returns the points and the labels of the answers, or else the error.
func nearest(t *testing.T, args string) (got, stderr string) {
	stdout, stderr, code := execute(t.Context(), strings.Fields("project --json "+args)...)
	if code != exitSolved {
		return stderr, stderr
	}
	for _, a := range decode(t, stdout) {
		got += fmt.Sprint(rounded(a.Point), a.Labels)
	}
	return got, stderr
}

const longPanel = "unit,t,v\nA,1,1\nA,2,-1\nA,3,8\nB,1,1\nB,2,3\nB,3,4\nB,4,1\nC,1,5\nC,2,0\nP,1,0\nP,2,0\nP,3,2\nP,4,6\n"

func TestFilesOfTheField(t *testing.T) {
	inFixtures(t)
	save(t, map[string]string{
		"long.csv": longPanel, "treated.csv": "unit,t,v\nQ,2,2.5\nQ,1,0\nQ,3,\n", "bare.csv": "1,-1\n0,0\n1,3\n5,0\n",
		"all-costs.csv": "n,c\nP,0\nC,0\nB,100\nA,0\n", "bare-costs.csv": "0\n7\n100\n0\n",
		"shuffled.csv": ",x,y\n2,1,-1\n0,1,3\n1,5,0\n", "indexed-costs.csv": ",c\n0,100\n1,0\n2,0\n", "in-order.csv": ",c\n0,0\n1,100\n2,0\n",
		"numbered.csv": "7,8\n0,2.5\n", "keyed.csv": "x,y,k\n1,-1,7\n1,3,8\n", "summed.csv": "n,x,y\np,0,0.5\nq,0,2\nTotal,0,2.5\n",
		"stores.csv": "store_id,x,y\n17,1,-1\n4,1,3\n30,5,0\n", "store-costs.csv": "store_id,c\n4,100\n30,0\n17,0\n", "zeros.csv": "1,2\n-0,1\n",
		"years.csv": "1970,1971,1972\n1,3,2\n", "two.csv": "0\n0\n", "line.csv": "0,0,0\n3,3,3\n", "bare.ext": "begin\n1 3 integer\n1 2 2\nend\n",
		"mesh.stl": strings.Repeat(" ", 80) + "\x01\x00\x00\x00" + strings.Repeat("\x00", 50),
		"cone.ext": "V-representation\nbegin\n2 3 rational\n1 2 1/2\n0 -1 0\nend\n", "half.ine": "H-representation\nbegin\n1 3 integer\n-2 1 1\nend\n",
	})
	for args, want := range map[string]string{
		"long.csv --long unit,t,v --point-row P --columns 1:2":                             "[1 0] [A B]",
		"long.csv --long unit,t,v --point-row P --point-row C --columns 1:2":               "[1 0] [A B][1 0] [A B]",
		"long.csv --long unit,t,v --point-row P --columns 1:2 --linear all-costs.csv":      "[1 -1] [A]",
		"long.csv --long unit,t,v --point-row P --columns 1:2 --linear costs.csv":          "[1 -1] [A]",
		"long.csv --long 1,2,3 --skip-lines 11,12,13,14 --columns 1:2 --point treated.csv": "[1 2.5] [A B]",
		"long.csv --long unit,t,v --point-row P":                                           `"A" has no value at "4"`,
		"long.csv --point-row P":                                                           "--long unit,t,v",
		"v.csv --point-row Z":                                                              `no row "Z"`,
		"far.csv v.csv --point-row C --point-row D --point-row E --columns x,y":            "[1 0] [A B][1 3] [B][1 3] [B]",
		"bare.csv --point-row 1":                                                           "[1 0] [0 2]",
		"bare.csv --point-row 1 --linear bare-costs.csv":                                   "[1 -1] [0]",
		"shuffled.csv --linear indexed-costs.csv":                                          "[1 -1] [2]",
		"v.csv --linear in-order.csv":                                                      "[1 -1] [A]",
		"rays.csv --point numbered.csv --header point=yes":                                 "[-1 0] []",
		"v.csv --point numbered.csv --skip-lines numbered.csv=1":                           "[1 2.5] [A B]",
		"v.csv --header far.csv=yes":                                                       "far.csv is not a file that this command reads",
		"v.csv --header absent.csv=yes":                                                    "is no file",
		"keyed.csv --label-column k":                                                       "[1 0] [7 8]",
		"v.csv --point summed.csv":                                                         "[1 0.5] [A B][1 2] [A B][1 2.5] [A B]",
		"stores.csv --point 0,0":                                                           "[1 0] [17 4]",
		"stores.csv --point 0,0,0":                                                         "[4 1 3] []",
		"stores.csv --point-row 30":                                                        "[1 0] [17 4]",
		"stores.csv --linear store-costs.csv":                                              "[1 -1] [17]",
		"stores.csv --linear store-costs.csv --point 0,0,0":                                "--by-position",
		"v.csv --point stores.csv":                                                         "[1 -1] [A][1 3] [B][5 0] [C]",
		"v.csv --point zeros.csv":                                                          "[1 2] [A B][1 1] [A B]",
		"years.csv --point 1970,1971,1973 --linear two.csv":                                "[1970 1971 1972] []",
		"line.csv --point years.csv":                                                       "[3 3 3] [][2 2 2] []",
		"years.csv --point years.csv":                                                      "[1 3 2] []",
		"bare.ext":                                                                         "[2 2] []",
		"mesh.stl":                                                                         "an STL mesh",
		"cone.ext":                                                                         "[0 0.5] []",
		"cone.ext --inequalities":                                                          "its format holds vertices",
		"v.csv --point cone.ext":                                                           "holds rays or inequalities",
		"half.ine":                                                                         "[1 1] []",
		"v.csv --point=":                                                                   "--point is empty",
		"v.csv --columns=":                                                                 "it is empty",
	} {
		if got, stderr := nearest(t, args); got != want && (want[0] == '[' || !strings.Contains(stderr, want)) {
			t.Errorf("%s: got %s, want %s", args, got, want)
		}
	}
}

// The point's file is so made that it is spoilt if the advice acts on it too.
func TestAdviceLeadsToTheAnswer(t *testing.T) {
	inFixtures(t)
	const rows = "1.5,-1.5,0.25\n1.5,3.5,0.25\n5.5,0.5,0.75\n4.5,2.5,0.125\n"
	flag := regexp.MustCompile(`--(header|skip-lines|label-column|long) [^ ]+`)
	for _, text := range []string{
		"0,1,2\n" + rows, "***,***,***\n" + rows, "9\n" + rows, rows + "Source: a survey\n",
		"1,1.5,-1.5,0.25\n3,1.5,3.5,0.25\n2,5.5,0.5,0.75\n0,4.5,2.5,0.125\n",
		"unit,year,v\nA,2001,1.5\nA,2002,-1.5\nA,2003,0.25\nB,2001,1.5\nB,2002,3.5\nB,2003,0.25\n",
	} {
		save(t, map[string]string{"in.csv": text, "p.csv": "0,0,0.25\n"})
		_, stderr := nearest(t, "in.csv --point p.csv")
		if got, _ := nearest(t, "in.csv --point p.csv "+flag.FindString(stderr)); !strings.HasPrefix(got, "[1.5 0 0.25]") {
			t.Errorf("%q: %s led to %s", text, stderr, got)
		}
	}
}

// The files are beside the public data. One that gets a wrong answer or none must say what to do.
func TestSavedFilesAreReadOrAdvised(t *testing.T) {
	flag := regexp.MustCompile(`--(header|skip-lines|label-column|labels|totals|decimal|delimiter) [\w=]+`)
	for _, list := range []string{"../files/cases.jsonl", "../files/plain/cases.jsonl"} {
		path := realdata.Path(t, list)
		t.Run(list, func(t *testing.T) {
			t.Chdir(filepath.Dir(path))
			for line := range strings.Lines(contents(t, "cases.jsonl")) {
				var c struct {
					Args     []string
					Distance float64
					Clear    bool
				}
				if err := json.Unmarshal([]byte(line), &c); err != nil {
					t.Fatal(err)
				}
				try := func(advice string) (right bool, stderr string) {
					stdout, stderr, code := execute(t.Context(), slices.Concat([]string{"project", "--json"}, c.Args, strings.Fields(advice))...)
					return code == exitSolved && math.Abs(decode(t, stdout)[0].Distance-c.Distance) < 1e-11, stderr
				}
				right, stderr := try("")
				if !right && !c.Clear {
					right, _ = try(flag.FindString(stderr))
				}
				if !right && !strings.Contains(stderr, "has no saved value") && !strings.Contains(stderr, "****") { // lost numbers, which no flag can mend
					t.Errorf("%v: %s", c.Args, stderr)
				}
			}
		})
	}
}

func TestDoubtsGoToStandardError(t *testing.T) {
	inFixtures(t)
	save(t, map[string]string{"titled.csv": "Depots\n" + fixtures["v.csv"]})
	for _, line := range []string{"project titled.csv", "project titled.csv --json", "extreme titled.csv", "distance v.csv titled.csv --json"} {
		if _, stderr, code := execute(t.Context(), strings.Fields(line)...); code != exitSolved || !strings.Contains(stderr, "titled.csv: 1 line skipped as a title") {
			t.Errorf("%s: exit %d, %q", line, code, stderr)
		}
	}
}

func TestCounterfactual(t *testing.T) {
	inFixtures(t)
	save(t, map[string]string{"long.csv": longPanel, "gappy.csv": "n,1,2,3,4\nA,1,-1,8,\nB,1,3,4,1\nC,5,0,,\n", "p.csv": "n,4,3,2,1\nP,6,2,0,0\n"})
	for _, args := range []string{"long.csv --long unit,t,v --point-row P", "gappy.csv --point p.csv --header yes"} {
		succeed(t, "project --columns 1:2 --output o.csv --output-kind counterfactual --plot o.svg "+args)
		if got := contents(t, "o.csv"); got != "label,series,1,2,3,4\nP,observed,0,0,2,6\nP,synthetic,1,0,7,\n" || !strings.Contains(contents(t, "o.svg"), "synthetic P") {
			t.Errorf("%s wrote %q", args, got)
		}
	}
}

func TestProposition99AsItIsKept(t *testing.T) {
	path, out := realdata.Path(t, "prop99-long.csv"), t.TempDir()+"/out.json"
	stdout, stderr, _ := execute(t.Context(), "project", path, "--long", "State,Year,PacksPerCapita", "--point-row", "California",
		"--columns", "1970:1988", "--json", "--output", out, "--output-kind", "counterfactual")
	var got struct {
		Columns []string
		Data    [][]any
	}
	if err := json.Unmarshal([]byte(contents(t, out)), &got); err != nil || stderr != "" {
		t.Fatal(err, stderr)
	}
	if in2000 := got.Data[1][slices.Index(got.Columns, "2000")].(float64); math.Abs(decode(t, stdout)[0].Distance-7.2200811269) > 1e-10 || math.Abs(in2000-68.19664) > 1e-5 {
		t.Error(stdout, in2000)
	}
}

func TestAnOutputIsWhatItsNameSays(t *testing.T) {
	inFixtures(t)
	for name, start := range map[string]string{"o.csv.gz": "\x1f\x8b", "o.npy.GZ": "\x1f\x8b", "o.xlsx": "PK", "o.tsv": "label\tx", "o.txt": "label,x"} {
		succeed(t, "project v.csv --point three.csv --output "+name)
		got, err := table.Open(name, false, table.Options{})
		if err != nil || !slices.Equal(got.Values.Data, []float64{1, 0, 2, 0, 1, 3}) || !strings.HasPrefix(contents(t, name), start) {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
	for _, flag := range []string{"--output o.parquet", "--trace t.npy"} {
		if got, _ := nearest(t, "v.csv "+flag); !strings.Contains(got, "is not written as") {
			t.Errorf("%s: %s", flag, got)
		}
	}
}
