"""The order of subjects, by their shares of the clusters."""

import numpy as np
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import pdist
from sklearn.metrics import pairwise_distances_argmin

from .._utils import Floats, Ints, evenly_spaced

# The optimal order of leaves takes cubic time. Further subjects follow their nearest.
_MAX_LEAVES = 300


def order_by_shares(shares: Floats) -> Ints:
    """Return an order of the rows in which like ones are together.

    It is the optimal leaf order (Bar-Joseph, Gifford and Jaakkola 2001) of Ward's
    tree, from the end that has more of the first column. Equal rows keep their order.
    """
    leaves = np.unique(shares, axis=0)
    leaves = leaves[evenly_spaced(len(leaves), _MAX_LEAVES)]
    if len(leaves) > 1:
        leaves = leaves[
            leaves_list(linkage(pdist(leaves), "ward", optimal_ordering=True))
        ]
    if leaves[0, 0] < leaves[-1, 0]:
        leaves = leaves[::-1]
    return np.lexsort((*-shares.T[::-1], pairwise_distances_argmin(shares, leaves)))
