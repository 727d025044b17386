package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// file reads one YAML file into keys, and collects all that is wrong with it.
type file struct {
	path     string
	keys     []key
	seen     map[string]int // the line that set each key
	problems []error
}

func readFile(path string, keys []key) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return fmt.Errorf("reading the configuration: %w", err)
	}
	f := file{path: path, keys: keys, seen: map[string]int{}}
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return errors.Join(f.problems...)
		} else if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		f.section("", document.Content[0])
	}
}

func (f *file) refuse(at *yaml.Node, format string, args ...any) {
	f.problems = append(f.problems, fmt.Errorf("%s:%d: %s", f.path, at.Line, fmt.Sprintf(format, args...)))
}

func (f *file) section(prefix string, node *yaml.Node) {
	if node.Tag == "!!null" {
		return
	}
	if node.Kind != yaml.MappingNode {
		f.refuse(node, `expected lines of the form "%skey: value"`, prefix)
		return
	}
	for pair := range slices.Chunk(node.Content, 2) {
		name, value := prefix+pair[0].Value, pair[1]
		switch i := slices.IndexFunc(f.keys, func(k key) bool { return k.within(name) }); {
		case i < 0:
			f.unknown(pair[0], name)
		case f.keys[i].name != name:
			f.section(name+".", value)
		case f.seen[name] > 0:
			f.refuse(pair[0], "%s is already set on line %d; keep one", name, f.seen[name])
		default:
			f.seen[name] = pair[0].Line
			f.value(f.keys[i], value)
		}
	}
}

func (f *file) unknown(at *yaml.Node, name string) {
	var names []string
	for _, k := range f.keys {
		section, _, _ := strings.Cut(k.name, ".")
		names = append(names, k.name, section)
	}
	if meant, ok := nearest(name, names); ok {
		f.refuse(at, "unknown key %q; did you mean %q?", name, meant)
	} else {
		f.refuse(at, `unknown key %q; "sower config" prints all keys`, name)
	}
}

func (f *file) value(k key, node *yaml.Node) {
	items := []*yaml.Node{node}
	if node.Kind == yaml.SequenceNode && k.field.Kind() == reflect.Slice {
		items = node.Content
	}
	var texts []string
	for _, item := range items {
		if item.Alias != nil {
			item = item.Alias
		}
		if item.Kind != yaml.ScalarNode || item.Tag == "!!null" {
			f.refuse(node, "%s needs a plain value; give one, or remove the line", k.name)
			return
		}
		texts = append(texts, item.Value)
	}
	if err := k.Set(strings.Join(texts, ",")); err != nil {
		f.refuse(node, "%s: %v", k.name, err)
	}
}

// Print writes c as a file that Load reads, with each key's meaning and without secrets.
func (c Config) Print(w io.Writer) error {
	var out strings.Builder
	last := ""
	for _, k := range c.keys() {
		indent, name := "", k.name
		if section, rest, nested := strings.Cut(k.name, "."); nested {
			if section != last {
				fmt.Fprintf(&out, "%s:\n", section)
			}
			indent, name, last = "  ", rest, section
		}
		value := k.String()
		switch {
		case k.secret():
			name = "# " + name
		case k.field.Kind() == reflect.String || k.field.Kind() == reflect.Slice:
			value = strconv.Quote(value)
		}
		fmt.Fprintf(&out, "%-30s # %s\n", indent+name+": "+value, k.help)
	}
	_, err := io.WriteString(w, out.String())
	return err
}
