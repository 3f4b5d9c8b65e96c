import numpy as np
import pytest

from sramlife.column.activity import (
    DRIVE_HIGH,
    DRIVE_LOW,
    HIGH,
    PRECHARGE,
    READ_LOW,
    WRITTEN_LOW,
    Emulator,
    data_probabilities,
    expected_activity,
    random_operations,
)
from sramlife.column.trace import read_trace
from sramlife.config.circuit import ArraySettings, Mix
from sramlife.errors import UserError

ARRAY = ArraySettings(rows=4, columns=2)


@pytest.mark.parametrize(
    "mix", [Mix(), Mix(read=0.1, write=0.8, idle=0.1, duty_mean=0.6, duty_sigma=0.3)]
)
def test_the_emulation_converges_to_its_closed_form(mix):
    ones = data_probabilities(mix, ArraySettings(rows=8, columns=4), 1)
    emulator = Emulator(np.zeros(ones.shape, int), 10)
    for operations in random_operations(mix, ones, 2_000_000, 1):
        emulator.add(operations)
    found, expected = emulator.activity(), expected_activity(mix, ones, 10)
    for name, value in vars(expected).items():
        assert getattr(found, name) == pytest.approx(value, abs=0.02 * np.max(value)), name


def replay(tmp_path, text):
    (tmp_path / "trace.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    emulator = Emulator(np.zeros((4, 2), int), 2)
    for operations in read_trace(tmp_path / "trace.csv", ARRAY):
        emulator.add(operations)
    return emulator.activity()


TRACE = "operation,row,data\nwrite,1,0x1\nidle,,\nread,1,\nread,0,\nwrite,1,0b10\nidle,,\n"


def test_a_trace_worked_out_by_hand(tmp_path):
    activity = replay(tmp_path, TRACE)  # eight cycles, as a write takes two
    assert (8 * activity.duty).tolist() == [[0, 0], [5, 3], [0, 0], [0, 0]]
    assert (8 * activity.line_low).tolist() == [4, 4, 5, 3]
    assert activity.write_zero.tolist() == [0.5, 0.5]
    assert (8 * activity.pulls[:2]).tolist() == [[1, 0, 1, 0], [0, 1, 1, 0]]
    assert (8 * activity.flips[1]).tolist() == [1, 1, 0, 1]
    first_blb = 8 * activity.moves[:, :, 1]
    assert (
        first_blb[DRIVE_LOW, HIGH],
        first_blb[PRECHARGE, WRITTEN_LOW],
        first_blb[PRECHARGE, READ_LOW],
        first_blb[DRIVE_HIGH, HIGH],
    ) == (1, 1, 1, 1)


def test_a_trace_as_saved(tmp_path):
    saved = (
        "My trace\r\n\r\nData;Op;Address\r\n01;W;0x1\r\n;NOP;\r\n\r\n;R;1\r\n-;r;0\r\n2;WR;1\r\n"
        ";i;\r\n"
    )
    assert (replay(tmp_path, saved.encode("utf-16")).moves == replay(tmp_path, TRACE).moves).all()


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("erase,1,0", "not an operation"),
        ("read,4,", "0 to 3"),
        ("write,1,", "2-bit word"),
        ("write,1,0x4", "2-bit word"),
        ("write,1,001", "2-bit word"),
    ],
)
def test_a_bad_row_is_named_by_its_line(tmp_path, row, expected):
    with pytest.raises(UserError, match=f"trace.csv, line 8: .*{expected}"):
        replay(tmp_path, TRACE + row)


@pytest.mark.parametrize("word", ["55555555", "10", "0b101101", "DEADBEEF"])
def test_a_trace_word_of_unsure_base_is_refused(tmp_path, word):
    (tmp_path / "trace.csv").write_text(f"operation,row,data\nwrite,3,{word}\n")
    with pytest.raises(UserError, match=r"line 2.*hexadecimal digits, or as exactly 32 zeros"):
        next(read_trace(tmp_path / "trace.csv", ArraySettings(rows=8, columns=32)))
