"""Checks of the engines that share as little as possible with them."""
