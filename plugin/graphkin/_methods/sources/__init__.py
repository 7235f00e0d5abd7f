"""Seeds from several sources, or from trusted ones.

`method` runs `auto` on seeds that `choice` picks. `testimony` learns what each source's word is
worth, once `copies` has struck out the words that only repeat another's. `checking` lets the
trusted seeds weigh it all. `members` is for sources that name no non-member.
"""
