"""`dekpf` as a node for each microphone pair."""
