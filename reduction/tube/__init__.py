"""In-tube evaporation: reduction, design equations and correlations."""
