function points = checked_points(step, state, tables)
% A point is a state and then its step.
if isvector(state) && (numel(state) == tables.state_size || tables.state_size == 1)
    state = reshape(state, [], tables.state_size);
end
if ~(isnumeric(state) || islogical(state)) || ~isreal(state) || ~ismatrix(state) ...
        || size(state, 2) ~= tables.state_size || ~all(isfinite(state(:)))
    error('racheck:state', 'a state must be %d finite numbers', tables.state_size);
end
if ~isnumeric(step) || ~any(numel(step) == [1, size(state, 1)]) ...
        || ~all(step(:) >= 0 & step(:) < tables.horizon & step(:) == fix(step(:)))
    error('racheck:step', 'the step must be a whole number from 0 and below %g', tables.horizon);
end
points = [double(state), double(step(:)) + zeros(size(state, 1), 1)];
end

function [index, action] = choose_actions(points, tables)
% A leaf is a row of actions, or else a call that scores them.
count = size(tables.rows, 1);
leaves = decide_leaves(points, tables.root, count + numel(tables.calls), ...
    tables.nodes(:), tables.edges(:));
row = leaves + 1;
if any(leaves >= count)
    for leaf = unique(leaves(leaves >= count))'
        own = leaves == leaf;
        score = tables.calls{leaf - count + 1};
        [~, row(own)] = max(score(points(own, 1:end - 1), tables), [], 2);
    end
end
index = reshape(tables.indices(row), [], 1);
action = tables.rows(row, :);
end

function child = decide_leaves(points, root, leaves, nodes, edges)
% Follows a decision diagram. A child is a leaf, or the number of leaves plus the place of a node.
% A node is a coordinate, a count of edges, the child below the first, and then each edge's number
% with the child from that edge up. All of these count from 0.
child = root + zeros(size(points, 1), 1);
going = find(child >= leaves);
while ~isempty(going)
    node = child(going) - leaves + 1;
    value = reshape(points(going + nodes(node) * size(points, 1)), [], 1);
    low = zeros(size(going));
    high = nodes(node + 1);
    while any(low < high)
        middle = min(high, floor((low + high + 1) / 2));
        passed = edges(nodes(node + 1 + 2 * max(middle, 1)) + 1) <= value;
        low(passed) = middle(passed);
        high(~passed) = max(low(~passed), middle(~passed) - 1);
    end
    child(going) = nodes(node + 2 + 2 * low);
    going = find(child >= leaves);
end
end
