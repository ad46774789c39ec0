"""The simulations of Hohmann (2021), run on the compiled bank."""
