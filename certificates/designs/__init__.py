"""How each kind of document looks: the lab's designs, and the words that they may change."""
