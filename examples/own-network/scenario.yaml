# Your own topology and demands, from two tables.
#
#     emu inspect examples/own-network/links.csv
#     emu run examples/own-network/scenario.yaml --runtime virtual
#
# The demands are fixed, so the problem is to carry them with the least delay.
# Oslo sends Bergen more than the direct link holds. Add `--algorithm ecmp` to see that link overloaded.
topology: {file: links.csv}
flows: {file: demands.csv}
