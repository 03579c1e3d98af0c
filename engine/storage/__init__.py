"""The journal, snapshots and the event log on disk."""
