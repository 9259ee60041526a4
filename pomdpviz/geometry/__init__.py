"""Envelopes, witness regions and slices: numpy in, numpy out."""
