"""A GTP engine with a fault of choice. It logs its process id and the commands that it gets."""

import os
import sys
import time

fault, log = sys.argv[1:3]
replies = iter(sys.argv[3:])
with open(log, "a", buffering=1) as file:
    print(os.getpid(), file=file)
    for line in sys.stdin:
        file.write(line)
        reply = ""
        if line.startswith("genmove"):
            print("noise\n" * 50_000 + "last words", file=sys.stderr, flush=True)
            if fault == "hang":
                time.sleep(600)
            if fault == "crash":
                sys.exit(3)
            if fault == "rubbish":
                print("Segmentation fault?", flush=True)
            reply = next(replies, "resign")
        # No space after the sign, and Windows line ends.
        print("?no" if fault == "refuse" else f"={reply}", end="\r\n\r\n", flush=True)
        if line.startswith("quit") and fault != "stays":
            break
