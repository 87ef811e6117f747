"""What a user's file means: from bytes to rows of links and attributes, and from those to snapshots."""
