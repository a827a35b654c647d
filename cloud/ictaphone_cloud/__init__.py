"""The service: ingest, object store, catalogue, notifications, review site and training."""
