"""The bodies of single pages. Nothing here is shared: what two pages need moves up a level."""
