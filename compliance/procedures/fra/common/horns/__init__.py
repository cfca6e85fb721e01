"""What the tests of locomotive horns and wayside horns share."""
