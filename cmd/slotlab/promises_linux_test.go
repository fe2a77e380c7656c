package main

import (
	"flag"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"slotlab/netlab"
)

var promise = flag.Bool("promise", false, "add the present names to testdata/promises.txt")

// Users' programs and scripts rely on every line of promises.txt, so lines are
// only ever added.
func TestEveryReleasedNameIsStillThere(t *testing.T) {
	const path = "testdata/promises.txt"
	data, err := os.ReadFile(path)
	must(t, err)
	promised := strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' })
	present := slices.Concat(commandLineNames(), goNames(t))
	for _, name := range promised {
		if !slices.Contains(present, name) {
			t.Errorf("a release had %s", name)
		}
	}
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(promised, present))))
	if *promise {
		must(t, os.WriteFile(path, []byte(strings.Join(all, "\n")+"\n"), 0o644))
	} else if added := slices.DeleteFunc(all, func(name string) bool { return slices.Contains(promised, name) }); len(added) > 0 {
		t.Errorf("these would be new promises; if that is meant, run this test with -args -promise:\n%s", strings.Join(added, "\n"))
	}
}

func commandLineNames() (names []string) {
	for _, verb := range newRoot().Commands() {
		names = append(names, "verb "+verb.Name())
		verb.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, "verb "+verb.Name()+" --"+f.Name) })
	}
	specs := netlab.Specs()
	for kind, help := range map[string]string{"protocol": specs.Protocols, "arrivals": specs.Arrivals, "attack": specs.Attacks} {
		var spec string
		for line := range strings.Lines(help) {
			if word := strings.Fields(line)[0]; strings.HasSuffix(word, "=") {
				names = append(names, spec+" "+word)
			} else {
				spec = kind + " " + word
				names = append(names, spec)
			}
		}
	}
	return names
}

// goNames returns the exported names of the public packages, with their types.
func goNames(t *testing.T) (names []string) {
	output := listPackages(t, "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}")
	exports := map[string]string{}
	for line := range strings.Lines(output) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[path] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	for path := range exports {
		if !strings.HasPrefix(path, "slotlab/") || strings.HasPrefix(path, "slotlab/cmd/") || strings.Contains(path, "/internal/") {
			continue
		}
		p, err := packages.Import(path)
		must(t, err)
		for _, name := range p.Scope().Names() {
			if o := p.Scope().Lookup(name); o.Exported() {
				names = append(names, describeObject("go "+path+"."+name, o)...)
			}
		}
	}
	return names
}

func describeObject(name string, o types.Object) []string {
	typeOf := func(o types.Object) string { return " " + types.TypeString(o.Type(), (*types.Package).Name) }
	named, ok := o.Type().(*types.Named)
	if _, isType := o.(*types.TypeName); !isType || !ok {
		return []string{name + typeOf(o)}
	}
	names := []string{name}
	add := func(member types.Object, tag string) {
		if member.Exported() {
			names = append(names, strings.TrimSpace(name+"."+member.Name()+typeOf(member)+" "+tag))
		}
	}
	for method := range named.Methods() {
		add(method, "")
	}
	switch underlying := named.Underlying().(type) {
	case *types.Struct:
		for i := range underlying.NumFields() {
			add(underlying.Field(i), underlying.Tag(i)) // the tag has the JSON key
		}
	case *types.Interface:
		for method := range underlying.Methods() {
			add(method, "")
		}
	}
	return names
}
