"""Where the study's networks come from: named sets, the generator, and the paper's preprocessing."""
