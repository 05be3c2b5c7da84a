"""Models each flight as itself: what it keeps of its observed taxi, and the replay that follows from that."""
