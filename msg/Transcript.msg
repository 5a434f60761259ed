# A turn that has ended, with its words.

Turn turn
string text
