package planning

import (
	"fmt"
	"slices"

	"github.com/sower/sower/handlers/event"
)

// CheckShare refuses a field that is given and does not lie strictly between 0 and 1.
func CheckShare(field string, x *float64) error {
	if x == nil || *x > 0 && *x < 1 {
		return nil
	}
	return fmt.Errorf("field %q: %g is not between 0 and 1", field, *x)
}

// CheckPositive refuses a field that is given and is below 1.
func CheckPositive(field string, n *int) error {
	if n == nil || *n >= 1 {
		return nil
	}
	return fmt.Errorf("field %q: %d is below 1", field, *n)
}

// CheckLimit is CheckPositive for a field whose absence means no limit.
func CheckLimit(field string, n *int) error {
	if err := CheckPositive(field, n); err != nil {
		return fmt.Errorf("%w; leave it out for no limit", err)
	}
	return nil
}

// CheckChoice refuses a field whose name is not among the known ones. kind says what it names.
func CheckChoice(field, kind, name string, known ...string) error {
	if slices.Contains(known, name) {
		return nil
	}
	return fmt.Errorf("field %q: %w", field, Unknown(kind, name, known...))
}

// Unknown says that a name is not among the known ones, and suggests the nearest.
func Unknown(kind, name string, known ...string) error {
	if nearest, ok := event.Nearest(name, known); ok {
		return fmt.Errorf("unknown %s %.40q; did you mean %q?", kind, name, nearest)
	}
	return fmt.Errorf("unknown %s %.40q; the choices are %q", kind, name, known)
}
