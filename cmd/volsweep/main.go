// Volsweep runs large volatility studies from a sweep spec, on one machine or many.
package main

import "github.com/volsweep/volsweep"

func main() { volsweep.Main() }
