"""Whether an array hears as its file says: the work behind `tdoa-tracking check`."""
