"""What one frame of sound says: spectra, noise, voice activity and delays."""
