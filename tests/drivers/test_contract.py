"""What every device must do. A new driver adds a line to DEVICES."""

import time

import numpy as np
import pytest

from daq.stands import load_stand
from daq.stands.devices import build_device
from drivers import DeviceError
from drivers.registry import BUILT_IN

DEVICES = {"generator": ("generator", "signals"), "simulated-hoist": ("hoist", "bridge")}


@pytest.fixture(params=BUILT_IN)
def make(request):
    stand, device = DEVICES[request.param]
    return lambda **options: build_device(load_stand(stand), device, **options)


def take(device, count):
    blocks = []
    while len(blocks) < count:
        if block := device.read():
            blocks.append(block)
    return blocks


def sampled(device, count=6):
    device.open()
    device.start(time.monotonic())
    values = np.hstack([block.values for block in take(device, count)])
    device.close()
    return values


def test_blocks_match_the_description_and_follow_each_other(make):
    device = make(fast=True)
    description = device.open()
    for _ in range(2):
        device.start(time.monotonic())
        expected = 0
        for block in take(device, 5):
            assert (block.first, len(block.values), block.values.dtype) == (expected, len(description.channels), "f8")
            expected += block.values.shape[1]
        device.stop()
    device.close()
    device.close()
    with pytest.raises(DeviceError):
        device.read()


def test_the_samples_depend_on_the_seed_and_not_on_the_pace(make):
    flat_out = sampled(make(seed=5, fast=True))
    assert np.array_equal(flat_out, sampled(make(seed=5, fast=False)))
    assert not np.array_equal(flat_out, sampled(make(seed=6, fast=True)))


def test_in_real_time_no_sample_comes_before_its_time(make):
    device = make()
    rate, origin = device.open().rate, time.monotonic()
    device.start(origin)
    block = take(device, 3)[-1]
    assert time.monotonic() - origin >= (block.first + block.values.shape[1] - 1) / rate - 0.02
