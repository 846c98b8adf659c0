"""Measurements on one sampled signal."""
