import pytest

import anwser_abm as aw
from anwser_abm.visualization.app.classroom import Classroom
from anwser_abm.visualization.teaching.live.room import Room


@pytest.fixture(scope="session")
def classroom():
    return Classroom.open(aw.read_scenario())


@pytest.fixture
def room(classroom, tmp_path):
    room = Room(classroom, tmp_path / "class.jsonl", seed=1)
    yield room
    room.close()
