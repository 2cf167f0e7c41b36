function action = steered(points, index, action, tables)
% A network gives each listed action's real coordinates, from -1 to 1 across their ranges. Each
% range is a coordinate of the action, and its two ends.
ranges = reshape(tables.ranges, 3, []);
steps = min(points(:, end) + 1, numel(tables.steering));
for step = unique(steps)'
    own = find(steps == step);
    network = tables.steering{step};
    outputs = network(points(own, 1:end - 1), tables);
    for number = 1:size(ranges, 2)
        column = index(own) * size(ranges, 2) + number - 1;
        share = 0.5 + 0.5 * outputs((1:numel(own))' + column * numel(own));
        low = ranges(2, number);
        high = ranges(3, number);
        action(own, ranges(1, number) + 1) = min(max(low, low + (high - low) * share), high);
    end
end
end
