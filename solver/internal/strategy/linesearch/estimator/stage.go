package estimator

// Stage is how much effort the adaptive estimator spends on its next estimate.
//
//	stage       working set   other variables     then
//	forwards    forward       when it is time     forwards
//	centrals    central       when it is time     centrals
//	checkup     central       all                 forwards
//	thorough    central       all                 centrals
//	noiseFirst  as thorough, after the noise has been measured again
//
// A run begins at forwards, or at centrals if the user asks for those.
//
//	event                                           moves the stage by
//	f is rough or badly scaled at the start         accurate
//	round 25, 50, 100, ...; or progress has ended   accurate
//	steps gain less than forward errors explain     central
//	progress has ended: f is rough, lost or mispredicted  to noiseFirst, or thorough if the noise is fresh
//	ripples are found                               to the beginning, and accurate
type Stage int

const (
	forwards Stage = iota
	centrals
	checkup
	thorough
	noiseFirst
)

// isAccurate reports whether the estimate is to cover all variables as well as can be.
func (s Stage) isAccurate() bool { return s >= checkup }

// accurate returns the stage with which the next estimate is accurate.
func (s Stage) accurate() Stage {
	return [...]Stage{checkup, thorough, checkup, thorough, noiseFirst}[s]
}

// central returns the stage with which all further estimates take central differences.
func (s Stage) central() Stage {
	return [...]Stage{centrals, centrals, thorough, thorough, noiseFirst}[s]
}

// then returns the stage after an estimate.
func (s Stage) then() Stage {
	return [...]Stage{forwards, centrals, forwards, centrals, centrals}[s]
}
