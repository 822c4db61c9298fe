"""Finding a study's recordings among files, folders and manifests."""
