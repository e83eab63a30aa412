"""A stored board, which later releases must open. It is never changed."""

import shutil
from pathlib import Path

from lotsim.board.board import Board

STORED = Path(__file__).with_name("stored") / "board"


def times(board):
    return sorted((s.job, s.operation, s.start, s.end) for s in board.plan()[1].sublots)


def test_it_opens_with_its_pin_its_progress_and_its_steps(tmp_path):
    board = Board(shutil.copytree(STORED, tmp_path / "board"), None, None)
    try:
        # B is down from 5 to 6, in the middle of P's two hours on it.
        assert times(board) == [("P", 1, 0, 4), ("P", 2, 4, 7), ("Q", 1, 4, 10)]
        assert board.plan()[0].jobs[0].operations[0].pin.machine == "A"
        assert board.history.saved.progress.at == 1
        board.go(-1)
        assert times(board) == [("P", 1, 0, 4), ("P", 2, 4, 6), ("Q", 1, 4, 10)]
    finally:
        board.store.close()


def test_it_is_migrated_with_its_first_change_and_opens_again(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "board")
    for _ in range(2):
        board = Board(folder, None, None)
        try:
            step, (entry,) = board.present(), board.history.progress.entries
            assert [own.kind for own in step.additions] == ["pin", "what-if"]
            assert step.additions[1].taken_from(board.shop()).machines[1].unavailable == ()
            assert step.before.title == "Pinned P operation 1"
            assert (entry.sublot.title, entry.sublot.machine, entry.done) == (
                "P operation 1",
                "A",
                0,
            )
            board.go(-1)
            board.go(1)
        finally:
            board.store.close()
    assert board.store.version == 2
