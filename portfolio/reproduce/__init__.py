"""A replication of the experiment in the paper that introduced DPSO (Sun et al., 2011)."""
