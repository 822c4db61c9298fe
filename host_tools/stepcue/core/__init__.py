"""What every layer shares: the recording, spans of time, errors, safe writes, parallel work."""
