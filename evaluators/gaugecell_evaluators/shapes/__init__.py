"""Each shape supplies its start, its deviations and their derivatives to the fitting core."""
