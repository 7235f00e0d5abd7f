"""What was read, in a form that is easy to compare."""


def pairs(contents):
    """Each relationship as its start's label and key, its type, and its end's label and key."""
    found = []
    for part in contents.relationships:
        start, end = contents.nodes[part.start], contents.nodes[part.end]
        found += [
            f"{start.label} {start.keys[i]} {part.type} {end.label} {end.keys[j]}"
            for i, j in zip(part.sources, part.targets, strict=True)
        ]
    return sorted(found)


def counted(said, name):
    """A count of `load --json`: over all labels, and over all types."""
    return tuple(sum(one[name] for one in said[kind]) for kind in ("labels", "types"))


EXPORT = """"_id","_labels","name","tags","year","_start","_end","_type","name","stars"
"0",":Film","Up","[""a"",""b""]","2009",,,,,
"1",":Critic:Person","1,250","","",,,,,
"2",":Person","Bo","","",,,,,
"3",":GraphkinRun","","","",,,,,
,,,,,"1","0","RATED","first","4.0"
,,,,,"2","0","RATED","",""
,,,,,"2","1","KNOWS","",""
,,,,,"3","3","GRAPHKIN_FOUND","",""
"""
