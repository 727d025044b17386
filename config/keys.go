package config

import (
	"encoding"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/spf13/pflag"
)

// key is one field of one Config. It is also that field's flag value.
type key struct {
	name, help string
	field      reflect.Value
}

// keys lists the fields of c in their order.
func (c *Config) keys() []key {
	return appendKeys(nil, "", reflect.ValueOf(c).Elem())
}

func appendKeys(keys []key, prefix string, section reflect.Value) []key {
	for i := range section.NumField() {
		field := section.Type().Field(i)
		name, help := prefix+field.Tag.Get("key"), field.Tag.Get("help")
		switch {
		case field.Anonymous:
			keys = appendKeys(keys, prefix, section.Field(i))
		case help == "":
			keys = appendKeys(keys, name+".", section.Field(i))
		default:
			keys = append(keys, key{name, help, section.Field(i)})
		}
	}
	return keys
}

func (k key) flag() string { return respell(k.name, "-") }
func (k key) env() string  { return envPrefix + strings.ToUpper(respell(k.name, "_")) }

func respell(name, separator string) string {
	return strings.ReplaceAll(strings.ReplaceAll(name, "_", "."), ".", separator)
}

func (k key) secret() bool { return k.field.Type() == reflect.TypeFor[Secret]() }

// within tells whether name is this key or its section.
func (k key) within(name string) bool {
	return k.name == name || strings.HasPrefix(k.name, name+".")
}

// Set parses text into the field.
func (k key) Set(text string) error {
	var err error
	var want string
	switch field := k.field.Addr().Interface().(type) {
	case encoding.TextUnmarshaler:
		return field.UnmarshalText([]byte(text))
	case *string:
		*field = text
	case *[]string:
		*field = strings.Fields(strings.ReplaceAll(text, ",", " "))
	case *bool:
		want = "true or false"
		*field, err = strconv.ParseBool(text)
	case *int:
		want = "a whole number"
		*field, err = strconv.Atoi(text)
	case *uint64:
		want = "a whole number from 0 up"
		*field, err = strconv.ParseUint(text, 10, 64)
	case *float64:
		want = "a number"
		*field, err = strconv.ParseFloat(text, 64)
	default:
		panic(fmt.Sprintf("config: key %s has the unsupported type %T", k.name, field))
	}
	if err != nil {
		return fmt.Errorf("%q is not %s", text, want)
	}
	return nil
}

// String writes the field as Set reads it.
func (k key) String() string {
	if list, ok := k.field.Interface().([]string); ok {
		return strings.Join(list, ",")
	}
	if k.Type() == "level" {
		return strings.ToLower(fmt.Sprint(k.field.Interface()))
	}
	return fmt.Sprint(k.field.Interface())
}

// Type names the value in a flag's usage.
func (k key) Type() string {
	if k.field.Kind() == reflect.Slice {
		return "list"
	}
	return strings.ToLower(strings.TrimSuffix(k.field.Type().Name(), "64"))
}

// AddFlags offers keys, or whole sections such as "tls", as flags for Load to read.
// The empty name stands for all keys. Secrets get none, because other users can see a command line.
func AddFlags(flags *pflag.FlagSet, names ...string) {
	defaults := Default()
	keys := defaults.keys()
	for _, name := range names {
		found := false
		for _, k := range keys {
			if name != "" && !k.within(name) || k.secret() {
				continue
			}
			found = true
			if flag := flags.VarPF(k, k.flag(), "", k.help); k.field.Kind() == reflect.Bool {
				flag.NoOptDefVal, flag.DefValue = "true", strings.TrimPrefix(flag.DefValue, "false")
			}
		}
		if !found {
			panic("config: no key " + name)
		}
	}
}

// nearest returns the name that a slip of the fingers turns into typed, if there is one.
func nearest(typed string, names []string) (string, bool) {
	best, least := "", max(2, len(typed)/3)+1
	for _, name := range names {
		distance := levenshtein.ComputeDistance(strings.ToLower(typed), name)
		if strings.HasSuffix(name, "."+typed) { // the right name in no section
			distance = 1
		}
		if distance < least && distance < len(name) {
			best, least = name, distance
		}
	}
	return best, best != ""
}
