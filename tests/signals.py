"""Signals with known answers."""

import numpy as np

RATE = 1000
TIME = np.arange(4000) / RATE


def ring(time=TIME, frequency=10.0, damping=0.03, amplitude=1.0, start=1.0, phase=0.0):
    """`frequency` is the damped one."""
    angle = 2 * np.pi * frequency * np.maximum(time - start, 0)
    return (time >= start) * amplitude * np.exp(-damping / np.sqrt(1 - damping**2) * angle) * np.sin(angle + phase)


def noise(sd=0.02, seed=0, count=TIME.size):
    return np.random.default_rng(seed).normal(0, sd, count)


def hold(time=TIME):
    return np.interp(time, [1, 1.3, 2.7, 3], [0, 1, 1, 0])


def uneven_time(seed=0):
    return np.cumsum(np.random.default_rng(seed).uniform(0.0002, 0.0018, TIME.size))


def blank(values, *parts):
    values = values.copy()
    for part in parts:
        values[part] = np.nan
    return values


def said(remarks, words):
    return any(words in remark for remark in remarks)
