"""The integer form of a model: one viper function that provably stays within 32 bits."""
