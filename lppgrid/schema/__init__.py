"""The names that users meet: settings of study files, and variables of stores."""
