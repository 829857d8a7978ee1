import numpy as np

from surrogate.keeping import kept


class Owner:
    calls = 0

    @kept
    def total(self, values, factor=1):
        self.calls += 1
        return factor * values.sum()


def test_an_answer_is_kept_by_owner_and_by_the_values_of_its_arguments():
    first, second = Owner(), Owner()
    assert [first.total(np.ones(3)), first.total(np.ones(3)), second.total(np.ones(3))] == [3] * 3
    assert [first.total(np.ones(4)), first.total(np.ones(3), factor=2)] == [4, 6]
    assert (first.calls, second.calls) == (3, 1)


def test_old_answers_make_room():
    owner = Owner()
    for value in (*range(1000), 0):
        owner.total(np.array([value]))
    assert owner.calls == 1001
