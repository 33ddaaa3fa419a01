function file = write_case(folder, label, record, data)
    % write_case  Write a case in the harness's format, its first DATA arguments as CSV files.
    %
    %   jsonencode will not do: it rounds, and drops dimensions of length 1.
    %
    %   See also record_case.

    for i = 1:data
        csv = sprintf('%s_%s_%d.csv', record.name, label, i);
        row = [strjoin(repmat({'%.17g'}, 1, size(record.args{i}, 2)), ',') '\n'];
        write_text(fullfile(folder, 'data', csv), sprintf(row, record.args{i}'));
        record.args{i} = struct('csv', ['../data/' csv]);
    end
    file = fullfile(folder, record.name, [label '.json']);
    rest = json(rmfield(record, 'name'), '');
    write_text(file, sprintf('{"function": "%s", %s\n', record.name, rest(2:end)));
end

function write_text(file, text)
    if ~isfolder(fileparts(file))
        mkdir(fileparts(file));
    end
    [handle, reason] = fopen(file, 'w');
    if handle < 0
        error('fsdapy:record', 'Cannot write %s: %s', file, reason);
    end
    fwrite(handle, unicode2native(text, 'UTF-8'));
    fclose(handle);
end

function text = json(value, name)
    if isstruct(value)
        names = fieldnames(value);
        names = names(~cellfun(@is_table, struct2cell(value)));
        fields = cellfun(@(key) ['"' key '": ' json(value.(key), key)], names', ...
                         'UniformOutput', false);
        text = ['{' strjoin(fields, ', ') '}'];
    elseif ischar(value) || isa(value, 'string')
        text = ['"' regexprep(char(value), '(["\\])', '\\$1') '"'];
    elseif isempty(value)
        text = '[]';
    elseif iscell(value)
        items = cellfun(@(item) json(item, [name '{}']), value, 'UniformOutput', false);
        text = nested(items, max(1, count_axes(value, name)));
    elseif islogical(value) && isscalar(value)
        text = mat2str(value);
    else
        text = nested(numbers(value, name), count_axes(value, name));
    end
end

function answer = is_table(value)
    answer = isa(value, 'table') || isfield(value, 'Properties');
end

function items = numbers(value, name)
    if ~isreal(value)
        error('fsdapy:record', 'FSDA returned complex numbers in %s.', name);
    end
    text = regexprep(sprintf('%.17g ', value), {'-?NaN', '(-?Inf)'}, {'null', '"$1"'});
    items = reshape(strsplit(text(1:end - 1), ' '), size(value));
end

function count = count_axes(value, name)
    % Vectors are flat, but a field that is a matrix or a stack of them keeps every axis.
    matrices = ['^(muopt|siz|postprob|postprobopt|bopt|muXopt|muemp|sizemp|nsamp|' ...
                'RandNumbForNini|out|GAM|Mu|Beta|IDX(CLA|MIX)?|Sigma2yc?|Nopt|Amon|' ...
                'ARI(CLA|MIX)|(CLACLA|MIXMIX|MIXCLA)(bs|bsari|bsIDX)?)$'];
    stacks = '^(sigmaopt|sigmaXopt|sigmaemp|Sigma|OMG|MU|Postprob|SIGMA\{\})$';
    if ~isempty(regexp(name, stacks, 'once'))
        count = 3;
    elseif ~isempty(regexp(name, matrices, 'once'))
        count = ndims(value);
    elseif isvector(value)
        count = double(~isscalar(value) || any(strcmp(name, {'fullsol', 'sigma2opt', 'kk', 'cc'})));
    else
        count = ndims(value);
    end
end

function text = nested(items, count)
    if count == 0
        text = items{1};
    elseif count == 1
        text = ['[' strjoin(items(:)', ', ') ']'];
    else
        shape = [size(items), 1, 1];
        rows = cell(1, shape(1));
        for i = 1:shape(1)
            rows{i} = nested(reshape(items(i, :), shape(2:end)), count - 1);
        end
        text = nested(rows, 1);
    end
end
