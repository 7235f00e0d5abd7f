"""From the experts' opinions to one calibrated answer, and what counted in it."""
