"""Join to each winding all that is stated of it elsewhere. resolver.py is the way in."""
