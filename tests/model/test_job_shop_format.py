import pytest

import lotsim

ROUTES = [[("M1", 3), ("M3", 2), ("M2", 4)], [("M2", 5), ("M1", 1)]]


def read(tmp_path, text):
    (path := tmp_path / "shop.txt").write_text(text)
    jobs = lotsim.read(path).jobs
    return [[next(iter(o.unit_times.items())) for o in job.operations] for job in jobs]


@pytest.mark.parametrize(
    "text",
    [
        "2 3\n0 3 2 2 1 4\n1 5 0 1\n",
        "# made up\n#\n2 3\n0 3 2 2 1 4 -1 -1\n# the short one\n1 5 0 1 -1 -1\n",
        "2\t3\r\n 0 3  2 2  1 4\r\n\r\n 1 5  0 1\r\n-1 -1\r\n",
        "2 3\n1 3 3 2 2 4\n2 5 1 1",
    ],
)
def test_a_job_shop_as_it_is_published(tmp_path, text):
    assert read(tmp_path, text) == ROUTES


def test_a_file_that_fits_two_formats_is_not_guessed_at_in_silence(tmp_path):
    with pytest.warns(lotsim.InputWarning, match="fits both the FJSP and the job-shop format"):
        assert read(tmp_path, "1 2\n1 1 2 5\n") == [[("M2", 5)]]
    for closing in (" -1 -1\n", "\n-1 -1\n"):
        assert read(tmp_path, "1 2\n1 1 2 5" + closing) == [[("M1", 1), ("M2", 5)]]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("2 3\n0 3 2 2 1 4\n1 5 0\n", "line 3, job J2, operation 2: the line ends where the time"),
        ("2 3\n0 3 2 2 1 4\n1 5 7 1\n", "line 3, job J2: machine 7 is not in 0 to 2"),
        ("3 3\n0 3 2 2 1 4\n1 5 0 1\n-1 -1", "promises 3 jobs, but 2 lines follow"),
    ],
)
def test_a_fault_is_told_in_the_job_shops_terms(tmp_path, text, fault):
    with pytest.raises(lotsim.InputError, match=fault) as error:
        read(tmp_path, text)
    assert len(error.value.faults) == 1


def test_a_faulty_fjsp_file_does_not_pass_for_a_job_shop_in_silence(tmp_path):
    with pytest.warns(lotsim.InputWarning, match="read as a job shop.*machine 1 is listed twice"):
        read(tmp_path, "1 2\n1 2 1 5 1 6\n")
