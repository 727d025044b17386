package coins

import "math"

// The functions of package math differ in their last bits between platforms. These use only
// operations that IEEE 754 fixes; the float64 conversions stop the compiler from fusing them.

// certain is the intensity of an edge with probability 1. No Uniform can miss it.
const certain = 32

// intensity returns -ln(1-p), the mean number of points that make an edge live with probability p.
func intensity(p float64) float64 {
	if p >= 1 {
		return certain
	}
	// ln(x) = 2 atanh((x-1)/(x+1)), which converges quickly for x in [1/2, 1].
	z, halvings := p/(2-p), 0
	if p > 0.5 {
		x, exponent := math.Frexp(1 - p)
		z, halvings = (1-x)/(1+x), -exponent
	}
	sum := 0.0
	for power, k := z, 1.0; power > z*1e-15; power, k = float64(power*z)*z, k+2 {
		sum += power / k
	}
	return min(float64(2*sum)+float64(float64(halvings)*math.Ln2), certain)
}

// expNeg returns e to the power of -x, for x from 0 to a few tens.
func expNeg(x float64) float64 {
	sum := 1.0
	for term, k := x, 2.0; term > sum*1e-17; term, k = float64(term*x)/k, k+1 {
		sum += term
	}
	return 1 / sum
}
