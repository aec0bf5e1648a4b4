"""A module for each public function, with the type of its result."""
