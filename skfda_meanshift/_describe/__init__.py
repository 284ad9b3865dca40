"""What sets clusters apart, in numbers and in words, and which subjects hold them."""

from .profiles import ClusterProfiles, describe_clusters

__all__ = ["ClusterProfiles", "describe_clusters"]
