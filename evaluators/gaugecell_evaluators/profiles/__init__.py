"""From the points as given to the points that count: masks, outliers, coverage and the filter."""
