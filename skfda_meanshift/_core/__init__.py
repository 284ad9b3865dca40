"""The paper's algorithm on plain arrays. Nothing here knows about curves.

"The paper" is M. Ciollaro, C. R. Genovese, J. Lei and L. Wasserman (2014), *The
functional mean-shift algorithm for mode hunting and clustering in infinite
dimensions*, arXiv:1408.1187. Equations and sections carry its numbers.

All formulas share one notation. The sample has points ``X_i``, with weights ``n_i``
(1 in the paper) and bandwidths ``h_i``. At a point ``x``, ``D_i = X_i - x`` and
``t_i = |D_i| / h_i``. The kernel has the profile ``k`` and the shadow ``g``, with
``C k(t) = -g'(t) / t`` (Eq. 13).
"""
