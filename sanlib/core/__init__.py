"""The network, its pairs and their ranking: what every other stage builds on."""
