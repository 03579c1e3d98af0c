"""The journal on a NATS JetStream cluster. Only `location` and `folder` are imported on a single machine."""
