"""A solver is asked once for each model, and never given another model's answer."""

import numpy as np

from emu.judge.answers import Answers


def test_only_the_same_model_and_solver_get_the_same_answer():
    answers, model = Answers(), np.ones(3)
    first = answers.of(list, model)
    assert answers.of(list, model.copy()) is first
    assert answers.of(tuple, model) == (1, 1, 1)
    model[2] = np.nextafter(1, 2)
    assert answers.of(list, model) != first


def test_neither_large_models_nor_old_ones_are_kept():
    answers, large = Answers(), np.ones(10_000)
    assert answers.of(list, large) is not answers.of(list, large)
    old, used = answers.of(list, "old"), answers.of(list, "used")
    for number in range(1000):
        answers.of(str, number)
        assert answers.of(list, "used") is used
    assert answers.of(list, "old") is not old
