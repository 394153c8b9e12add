"""From a file to a validated study and its grid."""
