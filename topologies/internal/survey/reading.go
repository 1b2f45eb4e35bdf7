package survey

// Fit says how well a file's content suits a format.
type Fit uint8

// The values of Fit.
const (
	Unfit Fit = iota
	// Faint is for a file that would be damaged, or unusual, in that format.
	Faint
	// Plausible is for bare numbers and names that make sense in it.
	Plausible
	// Certain is for a file that has the format's own words.
	Certain
)

// CertainIf returns Certain or Unfit.
func CertainIf(signed bool) Fit {
	if signed {
		return Certain
	}
	return Unfit
}

// Reading is one way to read a file.
type Reading struct {
	// Format is the value of the option that chooses it.
	Format string
	// As describes it to a user who must choose.
	As   string
	Fit  Fit
	Read func() error
}
