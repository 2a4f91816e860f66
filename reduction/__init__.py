"""Pure numerics: arrays in, arrays out, SI units."""
