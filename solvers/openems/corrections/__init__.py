"""Changes to the permittivity and permeability of single cells that keep the error of second order."""
