"""Fitting the noise model to what the experts found.

- `pattern`: a confusion matrix, where the held-out seeds show one.
- `bounds`: how much noise they prove, and how much they allow.
- `dawid_skene`: what each of several sources is worth, once `copies` has struck out repeats.
- `consensus`: the training seeds that several sources agree on.
- `list_sources`: the same two for sources of lists.
- `majority`: `bounds` for several sources.
- `ratings`: the sources as a result tells of them.
"""
