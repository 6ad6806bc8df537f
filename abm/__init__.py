"""The Mesa model: space, prey, grazers, feeding and movement. Units are mmol C m-3, metres and days."""
