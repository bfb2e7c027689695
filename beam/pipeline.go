package beam

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"

	sdk "github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
)

// fanIn is how many reports are merged in one place. Which ones is fixed by the shards' numbers,
// so that no runner's order or retry changes the outcome.
var fanIn = 32

// A round asks every shard the same questions.
type round struct {
	tasks     []task
	questions []question
	threads   int
}

// gather merges a group of reports. Unless it is the last, it thins them.
func gather(ctx context.Context, questions []question, next func(*[]byte) bool, last bool) ([]byte, error) {
	all := newReport(len(questions))
	for data := []byte(nil); next(&data); {
		r, err := decode[report](data)
		if err != nil {
			return nil, err
		}
		all.merge(r)
	}
	s := new(searcher)
	s.control.Context = ctx
	for i := 0; i < len(questions) && !last && all.Fault == nil; i++ {
		if err := s.thin(&all.Findings[i], questions[i]); err != nil {
			return nil, err
		}
	}
	return encode(all), ctx.Err()
}

// runHere is the pipeline, without a runner.
func (r *round) runHere(ctx context.Context) ([]byte, error) {
	return r.runGroup(ctx, 0, r.span())
}

// span returns the least power of fanIn that covers the shards.
func (r *round) span() int {
	span := fanIn
	for span < len(r.tasks) {
		span *= fanIn
	}
	return span
}

func (r *round) runGroup(ctx context.Context, first, span int) (_ []byte, err error) {
	if span == 1 {
		found, err := r.tasks[first].run(ctx, r.questions, r.threads)
		if err != nil {
			return nil, err
		}
		return encode(found), nil
	}
	from := first
	merged, mergeErr := gather(ctx, r.questions, func(data *[]byte) bool {
		if from >= min(first+span, len(r.tasks)) {
			return false
		}
		*data, err = r.runGroup(ctx, from, span/fanIn)
		from += span / fanIn
		return err == nil
	}, span == r.span())
	if err != nil {
		return nil, err
	}
	return merged, mergeErr
}

// runOn runs the pipeline as one job. The questions go out, and the report comes back, in files.
func (r *round) runOn(ctx context.Context, runner, scratch string) ([]byte, error) {
	if err := checkRemote(scratch); err != nil {
		return nil, fmt.Errorf("%s: %w", scratch, err)
	}
	fs, err := filesystem.New(ctx, scratch)
	if err != nil {
		return nil, err
	}
	defer fs.Close()
	stem := strings.TrimSuffix(scratch, "/") + "/minnorm-" + rand.Text()
	questions, answer := stem+".questions", stem+".report"
	if remover, ok := fs.(filesystem.Remover); ok {
		defer func() { // a file that is left behind harms no later run
			_ = errors.Join(remover.Remove(context.WithoutCancel(ctx), questions), remover.Remove(context.WithoutCancel(ctx), answer))
		}()
	}
	if err := filesystem.Write(ctx, fs, questions, encode(r.questions)); err != nil {
		return nil, err
	}

	pipeline, scope := sdk.NewPipelineWithRoot()
	var tasks [][]byte
	for _, t := range r.tasks {
		tasks = append(tasks, encode(t))
	}
	reports := sdk.ParDo(scope, &scanFn{Questions: questions, Threads: r.threads, FanIn: fanIn}, sdk.Reshuffle(scope, sdk.CreateList(scope, tasks)))
	for span := fanIn; span <= r.span(); span *= fanIn {
		merge := &mergeFn{Questions: questions, FanIn: fanIn}
		if span == r.span() {
			merge.Output = answer
		}
		reports = sdk.ParDo(scope, merge, sdk.GroupByKey(scope, reports))
	}
	if _, err := sdk.Run(ctx, runner, pipeline); err != nil {
		return nil, err
	}
	return filesystem.Read(ctx, fs, answer)
}

func init() {
	register.DoFn2x3[context.Context, []byte, int, []byte, error](&scanFn{})
	register.DoFn4x1[context.Context, int, func(*[]byte) bool, func(int, []byte), error](&mergeFn{})
	register.Iter1[[]byte]()
	register.Emitter2[int, []byte]()
}

func readQuestions(ctx context.Context, path string) ([]question, error) {
	fs, err := filesystem.New(ctx, path)
	if err != nil {
		return nil, err
	}
	defer fs.Close()
	data, err := filesystem.Read(ctx, fs, path)
	if err != nil {
		return nil, err
	}
	questions, err := decode[[]question](data)
	return *questions, err
}

// scanFn turns a task into its group and its report.
type scanFn struct {
	Questions      string
	Threads, FanIn int

	questions []question
}

// Setup is called by the runner before any element.
func (fn *scanFn) Setup(ctx context.Context) (err error) {
	fn.questions, err = readQuestions(ctx, fn.Questions)
	return err
}

// ProcessElement runs one task.
func (fn *scanFn) ProcessElement(ctx context.Context, data []byte) (group int, _ []byte, _ error) {
	t, err := decode[task](data)
	if err != nil {
		return 0, nil, err
	}
	found, err := t.run(ctx, fn.questions, fn.Threads)
	if err != nil {
		return 0, nil, err
	}
	return t.Index / fn.FanIn, encode(found), nil
}

// mergeFn merges a group, and hands that to the next level, or else writes it to Output.
type mergeFn struct {
	Questions, Output string
	FanIn             int
}

// ProcessElement merges one group.
func (fn *mergeFn) ProcessElement(ctx context.Context, group int, next func(*[]byte) bool, emit func(int, []byte)) error {
	questions, err := readQuestions(ctx, fn.Questions)
	if err != nil {
		return err
	}
	merged, err := gather(ctx, questions, next, fn.Output != "")
	if err != nil {
		return err
	}
	if fn.Output == "" {
		emit(group/fn.FanIn, merged)
		return nil
	}
	fs, err := filesystem.New(ctx, fn.Output)
	if err != nil {
		return err
	}
	defer fs.Close()
	return filesystem.Write(ctx, fs, fn.Output, merged)
}
