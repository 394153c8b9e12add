"""How a study is cut into tasks and arrays, and the room that they need."""
