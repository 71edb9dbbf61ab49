"""What only the programs and files of earlier releases need. It imports nothing else of miuct."""
