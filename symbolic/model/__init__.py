"""Models: from a file or Python data to a `Description`, and from that to a `System` to solve."""
