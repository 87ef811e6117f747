"""Face-to-face contacts among 217 people of 12 departments, from SocioPatterns (Génois and Barrat 2018; CC0)."""

from sanlib.data.downloads import Download

NAME = "workplace"
REPOSITORY = "https://raw.githubusercontent.com/SocioPatterns/sociopatterns.github.io/"
URL = REPOSITORY + "2056f9797d6f48b74c8c57d2738f5712125c135a/assets/data/"
CHECKSUMS = {
    "workplace_InVS15_tij.dat.gz": "339eb090d506d750f38a2c1ac6aca76c00c55b462f9dea325933d8b7bc260871",
    "workplace_InVS15_metadata.txt": "e78d9f582975d28f1d151dbb77d7f4479de143d29c372c95c83941d41d0d8b45",
}


def files() -> Download:
    """The contacts and the departments, which the usual readers understand."""
    return Download(URL, CHECKSUMS, "the publisher's")
