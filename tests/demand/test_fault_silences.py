import numpy as np

from planning.demand.faults.silences import weigh_silences


def test_earlier_jams_do_not_hide_the_next():
    sold, whole = np.random.default_rng(0).poisson(3, (200, 84)).astype(float), np.ones((200, 84))
    sold[::3, 20:28] = sold[:, -3:] = 0
    silences = weigh_silences(sold, whole, whole, np.zeros(200, bool))
    assert silences.past[::3, 20:28].mean() > 0.9
    assert silences.goes_on.mean() > 0.8
