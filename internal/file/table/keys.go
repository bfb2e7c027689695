package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// labelHeading matches the headings of first columns that name rows, whatever they hold.
	labelHeading = regexp.MustCompile(`(?i)^(id|index|name|label|unnamed: \d+)$`)
	// idHeading and timeHeading match those of columns that do if they hold whole numbers.
	idHeading   = regexp.MustCompile(`^((?i)(.*[_. ])?(id|idx|index|code|fips|key|no|nr)\.?|#|level_\d+|row(names?)?|obs|unit|sample|subject|case|country|state|region|county)$|^.*[a-z]I[Dd]$`)
	timeHeading = regexp.MustCompile(`(?i)^((.*[_. ])?(years?|yr|jahr|année|annee|año|anno|ano|date|period|quarter)|month|week|day|time|timestamp|wavelength|band)$`)
	// decorated matches a number with a unit or in an accountant's form, which is a
	// fault in a coordinate rather than a label.
	decorated = regexp.MustCompile(`^[-+(]?\s*\p{Sc}?\s*-?\d[\d.,]{0,40}\s*[-%)\p{Sc}]?$`)
)

func isKeyHeading(heading []byte) bool {
	return len(heading) < 100 && (labelHeading.Match(heading) || idHeading.Match(heading) || timeHeading.Match(heading))
}

// A profile is what a sample shows of one column.
type profile struct {
	heading        string
	words, numbers int
	values         series // nil unless every cell is a number
	distinct       bool
}

func profileOf(rows []record, names Names, j int) profile {
	cells := column(rows, j)
	p := profile{heading: names.At(j)}
	for _, cell := range cells {
		switch {
		case len(cell) == 0:
		case isNumeric(cell) || decorated.Match(cell) || blot.Match(cell):
			p.numbers++
		default:
			p.words++
		}
	}
	if p.words > 0 || j < 2 || isKeyHeading([]byte(p.heading)) || names.Len() > 0 && p.heading == "" { // of any other, no more is asked
		p.values, _ = valuesOf(cells)
		p.distinct = areDistinct(cells)
	}
	return p
}

func (p *profile) whole() bool { return p.values != nil && p.values.whole() }

func (p *profile) name(j int) string {
	if p.heading == "" {
		return fmt.Sprint("column ", j+1)
	}
	return fmt.Sprintf("column %d (%s)", j+1, quote([]byte(p.heading)))
}

// hasRowNames reports whether the rows begin with what R writes for their names, which have no heading.
func (r *textReader) hasRowNames(rows []record) bool {
	cells := column(rows, r.layout.margin)
	if rows[0].quoted && areDistinct(cells) || share(cells, isNumeric) == 0 {
		return true
	}
	if !areDistinct(cells) || slices.ContainsFunc(cells, func(cell []byte) bool { return isNumeric(cell) && (!isInteger(cell) || cell[0] == '-') }) {
		return false
	}
	if values, _ := valuesOf(cells); !series(values).sorted().counts() {
		r.warn("the header is one short, so column 1 is taken as the rows' names (if a name is missing, add it)")
	}
	return true
}

// A role is what a column is for.
type role int

const (
	coordinate role = iota
	suspect         // a coordinate that may be a key
	key
	guessedKey // a key of numbers that only their heading or their pattern gives away
)

// judge returns the role of a column. leading is set if every column before it is a key.
func (r *textReader) judge(p *profile, j int, leading, headed, othersFractional bool) role {
	first, heading := j == r.layout.margin, []byte(p.heading)
	named := isKeyHeading(heading)
	switch {
	case first && (p.words > p.numbers || headed && (p.heading == "" || labelHeading.Match(heading))):
		return key
	case p.heading != "" && p.numbers == 0 && (p.words > 1 || leading && p.words > 0 && named || r.options.Like != nil && slices.Contains(r.options.Like.textHeadings, p.heading)):
		return key
	case leading && headed && p.heading == "" && (p.numbers == 0 || p.whole()) && p.words+p.numbers > 0:
		return key // a further level of an index
	case r.options.Like != nil && p.heading != "" && slices.Contains(r.options.Like.textHeadings, p.heading):
		return key
	case r.options.Like != nil && p.heading != "" && r.options.Like.Header.contains(p.heading):
		return coordinate
	case named && p.whole() && (first && p.distinct || leading && !first || idHeading.Match(heading) && p.distinct && p.numbers > 2):
		return guessedKey
	case first && p.values.ordered() && (named && timeHeading.Match(heading) && r.transposed || p.values.years() && p.values.even() && othersFractional):
		return guessedKey
	case named && p.whole() && p.values.years() && p.values.even():
		return guessedKey
	case named && (p.whole() || first && p.values.ordered()):
		return suspect
	case first && p.values != nil && p.values.sorted().counts() && len(p.values) > 3 && (othersFractional || headed && len(p.values) > 7):
		return suspect
	}
	return coordinate
}

// chooseKeys returns which columns are not coordinates, and picks the labels among them.
func (r *textReader) chooseKeys(rows []record, names Names) (isKey map[int]bool, err error) {
	l, o, chosen := &r.layout, &r.options, -1
	if o.LabelColumn != "" {
		if chosen, err = names.index().column("--label-column", o.LabelColumn, l.width); err != nil {
			return nil, err
		}
	} else if o.Labels == Yes {
		chosen = l.margin
	}
	profiles, fractional := make([]profile, l.width), 0.0
	for j := l.margin; j < l.width; j++ {
		profiles[j] = profileOf(rows, names, j)
	}
	for _, row := range rows {
		fractional += share(row.cells[min(l.margin+1, len(row.cells)):], func(cell []byte) bool { return !isInteger(cell) }) / float64(len(rows))
	}
	var keys []int
	isKey = map[int]bool{}
	for j, leading := l.margin, true; j < l.width && (o.Labels != No || chosen >= 0); j++ {
		p, kind := &profiles[j], coordinate
		if j == chosen {
			kind = key
		} else if !slices.Contains(r.picked, j) && l.width > l.margin+1 {
			kind = r.judge(p, j, leading, names.Len() > 0, fractional > 0.5)
		}
		if kind == suspect && j == l.margin && j+2 < l.width && isKeyHeading([]byte(profiles[j+1].heading)) && (profiles[j+1].whole() || profiles[j+1].numbers == 0) {
			kind = guessedKey // the first level of an index
		}
		if kind == guessedKey && len(keys) == l.width-l.margin-1 {
			kind = coordinate // there is no other
		}
		switch leading = leading && kind >= key; {
		case r.picked != nil:
		case kind == suspect:
			r.warn("%s read as a coordinate, though it may name the rows (--label-column %d takes it so; --labels no says that it does not)", p.name(j), j+1)
		case kind == guessedKey:
			r.warn("%s taken to name the rows, and not as a coordinate (--columns reads any that it lists)", p.name(j))
		case kind == key && len(keys) > 0 && j != chosen:
			r.warn("%s skipped as text", p.name(j))
		}
		if kind >= key {
			keys, isKey[j], r.textHeadings = append(keys, j), true, append(r.textHeadings, p.heading)
		}
	}
	if len(keys) > 0 {
		r.chooseLabels(keys, profiles, chosen)
	}
	return isKey, nil
}

func (r *textReader) chooseLabels(keys []int, profiles []profile, chosen int) {
	l, first := &r.layout, &profiles[keys[0]]
	l.labels = keys[:1]
	words := slices.IndexFunc(keys, func(j int) bool { return profiles[j].words > 0 && profiles[j].distinct })
	switch {
	case chosen >= 0:
		l.labels = []int{chosen}
	case !first.distinct && slices.ContainsFunc(keys, func(j int) bool { return profiles[j].words == 0 || profiles[j].heading == "" }):
		l.labels = keys // an index of several levels
	case first.words == 0 && words >= 0 && first.heading != "" && !labelHeading.MatchString(first.heading):
		l.labels = keys[words : words+1]
	}
	var described []string
	for _, j := range l.labels {
		described = append(described, profiles[j].name(j))
	}
	own := &profiles[l.labels[0]]
	r.Indexed, r.Notes = len(l.labels) == 1 && own.words == 0 && own.heading == "", append(r.Notes, "labels from "+strings.Join(described, " and "))
}

// column returns the position of a column that is given by its name, or by its number from 1.
func (x index) column(flag, word string, width int) (int, error) {
	word = strings.TrimSpace(word)
	i := x.find(word)
	if number, err := strconv.Atoi(word); i == -1 && err == nil && number >= 1 && number <= width {
		i = number - 1
	}
	switch i {
	case -1:
		return 0, fmt.Errorf("%s: there is no column %q among the %d", flag, word, width)
	case repeated:
		return 0, fmt.Errorf("%s: %q names more than one column: give its number", flag, word)
	}
	return i, nil
}
