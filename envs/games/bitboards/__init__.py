"""What Connect Four, Othello and tic-tac-toe share: a grid, with a bitboard for each player."""
