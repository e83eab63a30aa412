"""The moves. Each changes the plan in the engine, and says whether it found something to do."""
